"""From a knowledge base to answers: the compiler, the kernel, and the methods built on them."""
