"""What users take away: findings in words, reports, scripts, share links and exports."""
