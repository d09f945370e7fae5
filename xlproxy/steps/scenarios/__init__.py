"""The steps that calibrate, test and export the market's scenarios."""
