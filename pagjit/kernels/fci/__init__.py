"""The inner loops of FCI and Star-FCI, and the findings of any batch of tests."""
