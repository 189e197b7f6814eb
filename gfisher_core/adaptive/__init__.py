"""The omnibus test (oGFisher), which adapts to the best of several statistics."""
