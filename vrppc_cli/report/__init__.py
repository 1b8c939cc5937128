"""What people read: tables, logs and plots."""
