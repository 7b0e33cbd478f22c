"""From a layout file to a Pico that runs it: build, image and flash."""
