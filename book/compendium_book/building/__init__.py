"""What runs the chapters and renders the book. No chapter imports it."""
