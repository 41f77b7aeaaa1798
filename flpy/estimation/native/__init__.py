"""Machine code, made in this process by LLVM. Everything here has a slower twin that needs no LLVM."""
