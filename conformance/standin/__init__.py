"""A stand-in model that speaks four providers' protocols and keeps a ledger of what it served.

It is the reference that the product is compared with, so it shares no code with the product.
"""
