"""Forecasts of blade loads half a minute ahead, after Marramiero."""
