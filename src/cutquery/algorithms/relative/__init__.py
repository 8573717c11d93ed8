"""The method for answers that err by a share of themselves, so that only small sets are worth asking."""
