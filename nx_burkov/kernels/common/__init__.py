"""What several families of kernels use. The build copies into each extension the parts that it imports."""
