"""The least travel among plans that tie on every higher rank."""
