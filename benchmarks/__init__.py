"""Speed beside the best alternatives, scaling, and large Monte Carlo studies."""
