"""What collocation and equivalent sources share: one harmonic fit to all the data at once.

`samples` maps the data onto a half-space, `covariance` fits a model to them, `convolution`
multiplies by it with FFTs, and `solver` finds the weights.
Lengths are in km and gravity in mGal throughout, so the potential is in mGal km.
"""

QUANTITIES = ("gravity-anomaly", "height-anomaly", "deflection-north", "deflection-east")
