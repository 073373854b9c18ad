"""Methods that improve a front for as long as they are given, and prove nothing."""
