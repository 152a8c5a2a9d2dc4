"""Problems whose count of satellites is a range, and so is searched too."""
