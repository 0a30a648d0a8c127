# The flow and wake model of a farm that brings no FLORIS input file: the Gauss-curl hybrid model
# with FLORIS's default parameters. FLORIS 4.1 ships no such file.
name: windhouse
description: Gauss-curl hybrid wake model
floris_version: v4
solver: {type: turbine_grid, turbine_grid_points: 3}
flow_field: {air_density: 1.225, reference_wind_height: -1, wind_shear: 0.12, wind_veer: 0.0}
wake:
  model_strings:
    combination_model: sosfs
    deflection_model: gauss
    turbulence_model: crespo_hernandez
    velocity_model: gauss
  enable_secondary_steering: true
  enable_yaw_added_recovery: true
  enable_transverse_velocities: true
  enable_active_wake_mixing: false
  wake_deflection_parameters:
    gauss: {ad: 0.0, alpha: 0.58, bd: 0.0, beta: 0.077, dm: 1.0, ka: 0.38, kb: 0.004}
  wake_velocity_parameters:
    gauss: {alpha: 0.58, beta: 0.077, ka: 0.38, kb: 0.004}
  wake_turbulence_parameters:
    crespo_hernandez: {initial: 0.1, constant: 0.5, ai: 0.8, downstream: -0.32}
