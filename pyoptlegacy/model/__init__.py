"""What all methods share: problems, evaluation, results and the certificate."""
