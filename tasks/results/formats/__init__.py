"""Each format of test results has one reader."""
