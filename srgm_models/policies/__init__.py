"""The papers' release policies, for one model with known or fitted parameters."""
