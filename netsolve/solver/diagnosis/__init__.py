"""Why a network has no answer."""
