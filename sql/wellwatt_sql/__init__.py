"""The store's schema: numbered migrations, and views that are rebuilt after each."""
