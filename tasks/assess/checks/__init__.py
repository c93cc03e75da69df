"""The checks that ask whether a stop rests on missing defects or on less testing."""
