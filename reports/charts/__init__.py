"""What a chart shows, and drawing it inside a page or as an image."""
