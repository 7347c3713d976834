"""What collocation and equivalent sources share: one harmonic fit to all the data at once.

`plane` maps the problem onto a half-space, `samples` prepares the data, `likelihood` fits a
`covariance` to them, `sheets` multiplies by it with FFTs, and `solver` finds the weights.
Lengths are in km and gravity in mGal throughout, so the potential is in mGal km.
"""

QUANTITIES = ("gravity-anomaly", "height-anomaly", "deflection-north", "deflection-east")
