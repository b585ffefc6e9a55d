"""From a Keras model to the checked bytes of a .tflite file."""

PRECISIONS = ("float32", "float16", "dynamic", "int8")
