"""The public layer. `variantry` exports all of it that is promised to users."""
