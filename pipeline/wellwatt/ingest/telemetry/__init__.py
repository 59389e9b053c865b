"""Log files in, readings in stored units and UTC out."""
