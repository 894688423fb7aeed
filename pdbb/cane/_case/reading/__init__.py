"""From a case's tables and settings to its checked parts."""
