"""The head inside a `.fbz` file: its section, and the sheet on which its filmed skin is drawn."""
