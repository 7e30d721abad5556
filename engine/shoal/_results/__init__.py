"""The objects that users get back: thin views on a layout and its arrays."""
