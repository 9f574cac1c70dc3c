//! The parse trees that follow from byte counts alone: Tunstall and AIVF.
