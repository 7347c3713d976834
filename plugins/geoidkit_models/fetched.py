"""The models that `geoidkit fetch` has cached."""

from geoidkit import ReferenceModel, fetched_models, hookimpl


# A hook of its own, so that no fault in the cache can take the packaged models with it.
@hookimpl(specname="geoidkit_models")
def geoidkit_models_fetched() -> list[ReferenceModel]:
    return fetched_models()
