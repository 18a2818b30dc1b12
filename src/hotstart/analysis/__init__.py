"""The solve itself, and what builds on it: prices, explanations, rolling horizons, studies."""
