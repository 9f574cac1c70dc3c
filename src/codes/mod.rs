//! Symbol codes: optimal AIFV codes, Huffman codes and the decodability check.
