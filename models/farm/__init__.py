"""Farm surrogates trained on FLORIS, and yaw schedules found with them."""
