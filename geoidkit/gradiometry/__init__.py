"""Global models from satellite gravity gradients."""
