"""Text cells to dates, numbers and degrees, by the spelling of each column as a whole."""
