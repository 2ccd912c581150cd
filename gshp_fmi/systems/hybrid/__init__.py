"""Zones with their own heat pumps on one loop, with a borefield, a boiler and a cooler."""
