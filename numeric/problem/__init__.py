"""What a fit takes and gives: inputs, their checks, their covariance, and the result."""
