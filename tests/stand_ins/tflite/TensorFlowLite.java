package org.tensorflow.lite;

public class TensorFlowLite { public static String runtimeVersion() { return "0.0"; } }
