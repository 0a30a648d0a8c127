"""Dagster's definitions, jobs, sensors and schedules."""
