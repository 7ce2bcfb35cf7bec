"""The one way to certify and to recheck, and what each kind of certificate brings to it."""
