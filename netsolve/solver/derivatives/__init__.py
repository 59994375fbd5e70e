"""The equations of an answer with every state held, and their derivatives."""
