"""Global models"""
