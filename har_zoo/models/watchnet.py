"""watchnet"""
