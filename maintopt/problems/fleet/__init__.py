"""The `fleet` model: many long-lived assets that share nothing but money."""
