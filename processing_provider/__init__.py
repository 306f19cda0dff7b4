"""The Processing provider: layers in, layers out."""
