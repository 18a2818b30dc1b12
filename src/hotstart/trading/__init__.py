"""Bids, and what a plan, a bid or a plant is worth over many scenarios."""
