//! Files as people have them: folders, compressed files, tar files and encodings.
