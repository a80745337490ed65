"""OPTDYN (Bhatti, Polak and Pister, 1979), as published."""
