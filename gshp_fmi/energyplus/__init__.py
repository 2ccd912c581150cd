"""Finding, editing for, running and reading EnergyPlus."""
