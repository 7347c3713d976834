"""Regional geoid"""
