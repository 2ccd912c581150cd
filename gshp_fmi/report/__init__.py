"""Result folders, HTML reports and plots."""
