"""An operating model with fleets, seasons, sexes and areas."""
