"""Mail: anyone leaves a message in the outbox, and the server delivers it."""
