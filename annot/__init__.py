"""annot"""
