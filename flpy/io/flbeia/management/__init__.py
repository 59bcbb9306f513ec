"""FLBEIA's advice.ctrl, obs.ctrl and assess.ctrl as flpy's procedures."""
