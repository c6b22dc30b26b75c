"""What the charts of every kind of result share."""
