"""The example scenarios, shipped inside the package."""
