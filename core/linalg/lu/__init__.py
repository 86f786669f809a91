"""The LU factors of a basis, with updates and solves that cost only what they touch."""
