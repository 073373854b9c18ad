"""Schedules for pools."""
