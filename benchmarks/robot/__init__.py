"""Tune the shipped robots from limits, and compare them with searched PIDs."""
