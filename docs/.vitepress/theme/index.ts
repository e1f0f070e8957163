import DefaultTheme from 'vitepress/theme';
// After the theme, whose variables it overrides.
import './style.css';

export default DefaultTheme;
