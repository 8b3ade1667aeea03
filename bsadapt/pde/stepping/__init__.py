"""Advancing u′ = Au in time: schemes, controllers, early exercise, and the march."""
