"""An engine gives the values of its contracts at a level. It knows nothing of tolerances."""
