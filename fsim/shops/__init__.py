"""What flow shops and job shops share: jobs with dates, their objectives, sequences and runs."""
