"""Small tools that know nothing of prices."""
