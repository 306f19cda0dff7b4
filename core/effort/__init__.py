"""The effort policy: how long to search (`spans`), how to share it (`shares`), and what a step counts (`steps`)."""
