"""The one gate through which every question passes."""
