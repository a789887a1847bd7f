"""The real server over loopback, beside a stock baseline: python -m benchmarks.server [--help]"""
